namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Content is sound, as far as can be told, but cannot be opened.</summary>
/// <param name="predicate">The rest of a sentence that starts with the file's name.</param>
internal sealed class LockedException(string predicate) : Exception(predicate)
{
    public static LockedException By(string? password) =>
        new(string.IsNullOrEmpty(password) ? "is encrypted, and no password was given." : "cannot be opened: the password is wrong.");
}
