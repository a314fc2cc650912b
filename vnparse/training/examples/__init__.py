"""From gold sentences to the batches of an epoch: augmentation, targets and padding."""
