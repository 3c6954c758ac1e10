"""The experiments of Herlands, McFowland, Wilson and Neill (AISTATS 2018), run again."""
