"""The findings of ``analyze`` as the section of a paper."""
