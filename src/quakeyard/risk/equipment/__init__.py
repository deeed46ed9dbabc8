"""One item from its model to its answers: rigid ones and fleets of them, posts, frames and code checks."""
