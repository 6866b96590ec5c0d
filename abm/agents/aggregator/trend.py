"""A straight line fitted to a stream of points, with the old ones fading."""


class Trend:
    """Weighted least squares in constant memory (Welford's updates, with forgetting)."""

    def __init__(self, forgetting: float, noise: float = 1e-9) -> None:
        """`noise` is the least scatter to assume, relative to the mean of y."""
        self._keep, self._noise = 1 - forgetting, noise
        self._points = self._xx = self._xy = self._yy = 0.0
        self.weight = self.x = self.y = self.slope = 0.0
        self.measured = False
        """Whether the points have ever been spread enough to outweigh the expected slope."""

    def add(self, x: float, y: float, expected_slope: float, weight: float = 1.0) -> None:
        """Adds a point. The slope leans to `expected_slope` while the points say little."""
        keep = self._keep
        self._points = self._points * keep + 1
        self.weight = self.weight * keep + weight
        dx, dy = x - self.x, y - self.y
        self.x += dx * (weight / self.weight)
        self.y += dy * (weight / self.weight)
        self._xx = self._xx * keep + weight * dx * (x - self.x)
        self._xy = self._xy * keep + weight * dx * (y - self.y)
        self._yy = self._yy * keep + weight * dy * (y - self.y)

        # Ridge regression, with a prior on the slope whose spread is the size of y itself.
        scale = self.y * self.y + self._yy / self.weight
        explained = self._xy * self._xy / self._xx if self._xx > 0 else 0.0
        scatter = (self._yy - explained) / self.weight / scale if scale > 0 else 0.0
        stiffness = max(scatter, self._noise**2) * self.weight / self._points
        self.slope = (self._xy + stiffness * expected_slope) / (self._xx + stiffness)
        self.measured = self.measured or self._xx > stiffness

    def __call__(self, x: float) -> float:
        return self.y + self.slope * (x - self.x)
