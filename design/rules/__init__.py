"""Class-A rules: counting and drawing them, their properties, and the selection of good ones."""
