namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>The rounds of key derivation that all the parts of one file may ask for together.</summary>
internal sealed class Rounds(int limit)
{
    /// <summary>What Java allows for one part. Without a limit, a small file could keep a core busy for hours.</summary>
    public const int Most = 5_000_000;

    private long _spent;

    public void Spend(int count)
    {
        _spent += count > 0 ? count : throw new InvalidDataException("asks for no round of key derivation");
        if (_spent > limit)
        {
            throw new LockedException(limit == 0
                ? "is protected by a password, and should be public."
                : $"asks for more than {limit} rounds of key derivation, which is the limit.");
        }
    }
}
