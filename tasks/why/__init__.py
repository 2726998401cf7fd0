"""What it would cost a plan to run a train as booked, or to do with one vehicle fewer."""
