"""Plans from the linear solutions of the time-space model."""
