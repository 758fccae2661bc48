"""Results for people and programs: text, figures, HTML and CSV."""
