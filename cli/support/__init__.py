"""What the commands share: options, output checks, display and error handling."""
