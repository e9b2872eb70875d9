"""The work that commands share: reading their inputs, and showing and writing their plans."""
