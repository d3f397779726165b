"""The representative-agent solutions and the published figures. They need no agent."""
