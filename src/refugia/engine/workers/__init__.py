"""Local worker processes, among which a run shares its work. No result depends on them."""
