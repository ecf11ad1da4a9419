"""What a problem is, and what a policy is. Nothing here knows of any one method."""
