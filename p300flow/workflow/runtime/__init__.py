"""How jobs are run and watched."""
