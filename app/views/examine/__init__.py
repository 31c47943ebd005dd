"""The views of the Examine tab. They are imported when it is first opened."""
