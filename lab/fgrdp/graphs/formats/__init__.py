"""One reader for each way of writing a graph down. Each gives `Ties`."""
