"""TAGS: trabeculectomy or drops for advanced glaucoma."""
