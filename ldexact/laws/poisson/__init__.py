"""The laws of one clone's size, a file or a folder for each way that cells divide."""
