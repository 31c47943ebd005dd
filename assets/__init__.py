"""Files that travel with the app: styles and small examples to try uploading."""
