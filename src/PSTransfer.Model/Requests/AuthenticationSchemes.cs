namespace PSTransfer;

/// <summary>A single scheme is used at once. Of several, the server's challenge picks the strongest.</summary>
[Flags]
public enum AuthenticationSchemes
{
    None = 0,
    Basic = 1,
    Digest = 2,
    Ntlm = 4,
    Negotiate = 8,
    Bearer = 16,
    OAuth = Bearer,
    Any = Basic | Digest | Ntlm | Negotiate | Bearer,
}
