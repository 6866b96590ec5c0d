"""The what-if page. It needs the extra `app`, but importing this package does not."""
