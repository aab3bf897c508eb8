"""Who is calling (`callers`), making and revoking `keys`, and reading the `audit` trail."""
