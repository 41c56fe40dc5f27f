"""Finished fits, designs and figures on disk, as data, under keys of all that they rest on."""
