"""The forms in which a diff is written."""

REPORTS = ("text", "summary", "laws", "json", "patch", "html", "markdown", "rows")
