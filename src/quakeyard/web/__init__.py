"""The local web app. It computes nothing."""
