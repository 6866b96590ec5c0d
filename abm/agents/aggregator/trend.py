"""A straight line fitted to a stream of points, with the old ones fading."""


class Trend:
    """Weighted least squares in constant memory (Welford's updates, with forgetting)."""

    def __init__(self, forgetting: float, noise: float = 1e-9) -> None:
        """`noise` is the least scatter to assume, relative to the mean of y."""
        self._keep, self._least = 1 - forgetting, noise**2
        self._points = self._xx = self._xy = self._yy = 0.0
        self.weight = self.x = self.y = self.slope = 0.0
        self.measured = False
        """Whether the points have ever been spread enough to outweigh the expected slope."""

    def add(self, x: float, y: float, expected_slope: float, weight: float = 1.0) -> None:
        """Adds a point. The slope leans to `expected_slope` while the points say little."""
        keep = self._keep
        self._points = points = self._points * keep + 1
        self.weight = total = self.weight * keep + weight
        dx, dy, part = x - self.x, y - self.y, weight / total
        self.x = mean_x = self.x + dx * part
        self.y = mean_y = self.y + dy * part
        self._xx = xx = self._xx * keep + weight * dx * (x - mean_x)
        self._xy = xy = self._xy * keep + weight * dx * (y - mean_y)
        self._yy = yy = self._yy * keep + weight * dy * (y - mean_y)

        # Ridge regression, with a prior on the slope whose spread is the size of y itself.
        scale = mean_y * mean_y + yy / total
        explained = xy * xy / xx if xx > 0 else 0.0
        scatter = (yy - explained) / total / scale if scale > 0 else 0.0
        stiffness = (scatter if scatter > self._least else self._least) * total / points
        self.slope = (xy + stiffness * expected_slope) / (xx + stiffness)
        self.measured = self.measured or xx > stiffness

    def __call__(self, x: float) -> float:
        return self.y + self.slope * (x - self.x)
