"""Reading records with no search: `get` by id, and `leaves`, from which a download is made."""
