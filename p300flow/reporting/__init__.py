"""Tables, statistics, figures, and the page that shows them."""
