"""Charts and notebook views, described as data and drawn on demand."""
