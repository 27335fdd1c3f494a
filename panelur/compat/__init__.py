"""What exists only to open the stored objects of earlier releases. No fit runs any of it."""
