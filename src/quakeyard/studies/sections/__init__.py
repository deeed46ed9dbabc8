"""One module per section of a study.

`offer` names its curves without computing them, and `describe` gives its results.
"""
