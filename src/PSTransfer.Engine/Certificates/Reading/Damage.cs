namespace PSTransfer.Engine.Certificates.Reading;

internal static class Damage
{
    /// <summary>The libraries report malformed input by a dozen unrelated exception types, so all but our own count.</summary>
    public static bool IsSignOf(Exception error) => error is not (TransferException or LockedException or OutOfMemoryException);
}
