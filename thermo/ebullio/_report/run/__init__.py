"""The text, figures, page and files of `ebullio run`."""
