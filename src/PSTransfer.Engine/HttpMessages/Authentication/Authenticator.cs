using System.Numerics;
using System.Text;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>Logs in to one server or proxy. A single scheme starts at once; of several, the challenge picks the strongest.</summary>
internal sealed class Authenticator : IDisposable
{
    private const int MaximumRounds = 8;

    private static readonly AuthenticationSchemes[] StrongestFirst =
    [
        AuthenticationSchemes.Negotiate,
        AuthenticationSchemes.Bearer,
        AuthenticationSchemes.Digest,
        AuthenticationSchemes.Ntlm,
        AuthenticationSchemes.Basic,
    ];

    private readonly AuthenticationSchemes _allowed;
    private readonly Identity _identity;
    private readonly TransferLog _log;
    private AuthenticationSchemes _chosen;
    private IAuthenticationScheme? _scheme;
    private int _rounds;

    public Authenticator(AuthenticationSchemes allowed, Identity identity, TransferLog log)
    {
        _allowed = allowed != AuthenticationSchemes.None ? allowed : identity.Token is null ? AuthenticationSchemes.Basic : AuthenticationSchemes.Bearer;
        (_identity, _log) = (identity, log);
        if (BitOperations.IsPow2((int)_allowed))
        {
            Choose(_allowed);
        }
    }

    public bool IsProbing => _scheme?.IsProbing ?? false;

    public bool UsesBasic => _chosen == AuthenticationSchemes.Basic;

    /// <summary>NTLM and Negotiate log in a connection, not a request, and only over HTTP/1.1.</summary>
    public bool UsesConnection => _scheme is ConnectionScheme;

    /// <summary>Part of the pool key: a connection that this may have logged in serves nobody else.</summary>
    public string? ConnectionKey => _identity.Login is not null && (_allowed & (AuthenticationSchemes.Ntlm | AuthenticationSchemes.Negotiate)) != 0
        ? $"{_identity.Host} {_identity.Login.Key} {(int)_allowed} {_identity.ServiceName} {_identity.AllowDelegation}"
        : null;

    public string? Authorize(string method, string target) => _scheme?.Authorize(method, target);

    /// <summary>Takes the challenges of a 401 or 407, and tells whether to send the request again.</summary>
    public bool Answer(IEnumerable<string> headers)
    {
        var challenges = Challenge.Parse(headers);
        if (++_rounds > MaximumRounds)
        {
            return false;
        }

        if (_scheme is not null)
        {
            return AnswerAny(challenges);
        }

        foreach (var kind in StrongestFirst.Where(kind => _allowed.HasFlag(kind)))
        {
            Choose(kind);
            if (AnswerAny(challenges))
            {
                return true;
            }
        }

        Choose(AuthenticationSchemes.None);
        return false;
    }

    /// <summary>The request got through. The next one, after a redirect, starts from what is known now.</summary>
    public void Settle(bool isSameConnection)
    {
        _rounds = 0;
        (_scheme as DigestScheme)?.Settle();
        if (UsesConnection && !isSameConnection)
        {
            Choose(_chosen == _allowed ? _chosen : AuthenticationSchemes.None);
        }
    }

    /// <summary>The connection has gone, and with it a login that was bound to it.</summary>
    public void Restart()
    {
        if (UsesConnection)
        {
            Choose(_chosen);
        }
    }

    /// <summary>A proxy turned the last request back, so the server never saw what was sent for it.</summary>
    public void Repeat() => (_scheme as ConnectionScheme)?.Repeat();

    /// <summary>The peer asked for no login, or the connection already has one: wait for a challenge.</summary>
    public void StandBy() => Choose(AuthenticationSchemes.None);

    public void Dispose() => (_scheme as IDisposable)?.Dispose();

    private bool AnswerAny(List<Challenge> challenges)
    {
        // The value has two names, and ToString may give either.
        var name = _chosen == AuthenticationSchemes.Bearer ? "Bearer" : _chosen.ToString();
        return _scheme is { } scheme && challenges.Exists(challenge => HeaderList.Is(challenge.Scheme, name) && scheme.Answer(challenge));
    }

    private void Choose(AuthenticationSchemes kind)
    {
        Dispose();
        _chosen = kind;

        // Where another scheme may still work, that this one cannot is no cause for a warning.
        Action<string> complain = kind == _allowed ? _log.Warn : _log.Info;
        _scheme = (kind, _identity.Login) switch
        {
            (AuthenticationSchemes.Bearer, _) when _identity.Token is { } token => new FixedScheme($"Bearer {token}"),
            (AuthenticationSchemes.Basic, { } login) =>
                new FixedScheme($"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{login.User}:{login.Password}"))}"),
            (AuthenticationSchemes.Digest, { } login) => new DigestScheme(login),
            (AuthenticationSchemes.Ntlm, { User.Length: > 0 } login) when !OperatingSystem.IsWindows() => new ManagedNtlmScheme(login, _identity),
            (AuthenticationSchemes.Ntlm, not null) => new SystemScheme("NTLM", _identity, complain),
            (AuthenticationSchemes.Negotiate, not null) => new SystemScheme("Negotiate", _identity, complain),
            _ => null,
        };
    }
}
