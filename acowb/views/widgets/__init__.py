"""Live views of a colony: what is drawn, then the controls around it."""
