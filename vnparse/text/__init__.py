"""From characters to units and sentences, with exact offsets."""
