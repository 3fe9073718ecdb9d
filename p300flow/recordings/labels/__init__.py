"""From flashes to characters, repetitions and targets."""
