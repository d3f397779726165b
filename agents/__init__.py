"""Who acts: the five roles, their column storage and their random draws."""
