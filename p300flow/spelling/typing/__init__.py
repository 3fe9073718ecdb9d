"""The typing engine: keyboards, ways of flashing, and a simulated person who uses them."""
