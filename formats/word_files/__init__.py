"""Files of words in every format that encode and decode take, read and written as streams."""
