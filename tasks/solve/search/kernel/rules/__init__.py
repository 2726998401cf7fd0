"""What a plan costs and which rules it breaks, a module for each kind of rule."""
