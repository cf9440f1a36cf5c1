namespace PSTransfer.Engine.Transfers;

/// <summary>A transfer that has changed nothing yet must start again, on a connection of its own.</summary>
internal sealed class CrowdedException : Exception;
