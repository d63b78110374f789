"""The laws of one clone's size, a file for each way that cells divide."""
