namespace PSTransfer.Engine.HttpMessages.Authentication;

internal interface IAuthenticationScheme
{
    /// <summary>Whether the next request is only meant to draw a challenge, and so need not carry the body.</summary>
    bool IsProbing { get; }

    /// <summary>The value of the next request's authorization header, as ASCII or text.</summary>
    string? Authorize(string method, string target);

    /// <summary>Takes a challenge of this scheme, and tells whether another request can do better.</summary>
    bool Answer(Challenge challenge);
}

/// <summary>Basic and Bearer: one fixed header, which works or does not.</summary>
internal sealed class FixedScheme(string header) : IAuthenticationScheme
{
    private bool _wasSent;

    public bool IsProbing => false;

    public string Authorize(string method, string target)
    {
        _wasSent = true;
        return header;
    }

    public bool Answer(Challenge challenge) => !_wasSent;
}
