namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Content is locked. The message is the rest of a sentence that starts with the file's name.</summary>
internal sealed class PasswordException(string? password)
    : Exception(string.IsNullOrEmpty(password) ? "is encrypted, and no password was given." : "cannot be opened: the password is wrong.");
