"""The study file, format 1, as pydantic models. A field's docstring is its entry in the reference."""
