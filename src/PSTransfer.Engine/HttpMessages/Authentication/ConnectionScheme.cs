namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>NTLM and Negotiate (RFC 4559): base64 messages go back and forth until the connection is logged in.</summary>
internal abstract class ConnectionScheme(string name) : IAuthenticationScheme
{
    private string? _next;
    private string? _last;
    private bool _hasStarted;

    public bool IsProbing => Start() && _next is not null && !IsComplete && ExpectsReply;

    protected string Name => name;

    /// <summary>Whether our last message has been made.</summary>
    protected abstract bool IsComplete { get; }

    /// <summary>Kerberos is done in one message, though it may wait for the server to prove itself.</summary>
    protected virtual bool ExpectsReply => true;

    public string? Authorize(string method, string target)
    {
        Start();
        (_last, _next) = (_next, null);
        return _last is null ? null : $"{name} {_last}";
    }

    public void Repeat() => _next ??= _last;

    public bool Answer(Challenge challenge)
    {
        if (challenge.Token.Length == 0 || !_hasStarted)
        {
            // A bare challenge invites the first message, or refuses those that were sent.
            return Start() && _next is not null;
        }

        _next = IsComplete ? null : Step(challenge.Token);
        return _next is not null;
    }

    /// <summary>Our next message, given the peer's last; null if there can be none.</summary>
    protected abstract string? Step(string? message);

    private bool Start()
    {
        _next = _hasStarted ? _next : Step(null);
        return _hasStarted = true;
    }
}
