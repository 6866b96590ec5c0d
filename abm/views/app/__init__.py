"""The what-if page. It needs the extra `app`, but importing this package does not.

`server` starts Streamlit, which runs `script` again after each change. `page` lays out the three
views: `season`, `consumer` and `advice`. `controls` and `widgets` make their controls from the
schema, and `runs` and `asking` do their computing.
"""
