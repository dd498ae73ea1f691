"""Questions about parameters: `solve` finds where something happens, and `range` what holds
throughout a box. Both start from the family as `reading` gives it."""
