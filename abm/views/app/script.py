"""What Streamlit runs after each change."""

from abm.views.app.page import show

show()
