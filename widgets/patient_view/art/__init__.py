"""Vector art, posed in code so that it can move. Everything is drawn for the right arm, and mirrored for the left."""
