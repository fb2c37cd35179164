"""What a change can and cannot affect, and in which direction: `intervene` and `effects`."""
