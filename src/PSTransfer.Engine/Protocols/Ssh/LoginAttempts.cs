using System.Text;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Messages.Authentication;
using Renci.SshNet.Messages.Transport;
using Renci.SshNet.Security;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The tries of one login. A server allows few on a connection, so the likeliest go first, and none that it refused is made again.</summary>
internal sealed class LoginAttempts(SshIdentity identity, ServerRemarks remarks)
{
    private const string MustChange = "It demands a new password, which a transfer does not set.";

    private readonly List<string> _tried = [];
    private bool _isPasswordRefused;

    public bool HasBegun { get; private set; }

    public bool HasUntried => MayUsePassword || Offers.Count > 0;

    private string User => identity.User;

    private bool MayUsePassword => identity.Password.Length > 0 && !_isPasswordRefused;

    // Each way of signing with an RSA key costs a try, and the older ones matter only to old servers.
    private List<HostAlgorithm> Offers => field ??=
    [
        .. identity.Keys().SelectMany(key => key.HostKeyAlgorithms)
            .DistinctBy(offer => (offer.Name, Convert.ToBase64String(offer.Data)))
            .OrderBy(offer => offer.Name.Split("-cert-")[0] switch { "rsa-sha2-256" => 1, "ssh-rsa" => 2, _ => 0 }),
    ];

    public static bool AreUsedUp(Exception error) =>
        error is SshConnectionException closed
        && (closed.DisconnectReason == DisconnectReason.NoMoreAuthenticationMethodsAvailable
            || closed.Message.Contains("too many auth", StringComparison.OrdinalIgnoreCase));

    /// <summary>The library names only the last method, even one that had nothing to send.</summary>
    public string Explain(Exception refusal) => refusal.Message.StartsWith("Permission denied", StringComparison.Ordinal) && _tried.Count > 0
        ? $"Permission denied ({string.Join(", ", _tried.Distinct())})."
        : refusal.Message;

    public AuthenticationMethod[] Methods()
    {
        HasBegun = false;
        Step[] byPassword = MayUsePassword ? [new(this, "password", SendPassword), new(this, "keyboard-interactive", AnswerPrompts)] : [];
        var byKey = new Step(this, "publickey", OfferKeys);

        // A given key that cannot be read fails before any connection. Others are looked for only when their turn comes.
        return identity.HasKeyFile && Offers.Count > 0 ? [byKey, .. byPassword] : [.. byPassword, byKey];
    }

    private AuthenticationResult SendPassword(Session session, Step step)
    {
        SshNetInternals.OnPasswordChangeRequest(session, text => remarks.Add(Encoding.UTF8.GetString(text)));
        using var method = new PasswordAuthenticationMethod(User, identity.Password);
        method.PasswordExpired += (_, _) => throw new SshAuthenticationException(MustChange);
        return TryPassword(session, step, method);
    }

    // The password answers the first hidden prompt alone: a later one asks for something else.
    private AuthenticationResult AnswerPrompts(Session session, Step step)
    {
        using var method = new KeyboardInteractiveAuthenticationMethod(User);
        var hasAnswered = false;
        method.AuthenticationPrompt += (_, asked) =>
        {
            remarks.Add(asked.Instruction);
            foreach (var prompt in asked.Prompts)
            {
                var isForPassword = !hasAnswered && !prompt.IsEchoed;
                var isUsual = isForPassword && prompt.Request.Trim().Equals("Password:", StringComparison.OrdinalIgnoreCase);
                remarks.Add(isUsual ? null : prompt.Request);

                // Any answer might become the new password.
                if (hasAnswered && ServerRemarks.TellsOfExpiry($"{asked.Instruction} {prompt.Request}"))
                {
                    throw new SshAuthenticationException(MustChange);
                }

                prompt.Response = isForPassword ? identity.Password : "";
                hasAnswered |= isForPassword;
            }
        };
        return TryPassword(session, step, method);
    }

    private AuthenticationResult TryPassword(Session session, Step step, AuthenticationMethod method)
    {
        // It stays so if the server answers by hanging up.
        _isPasswordRefused = true;
        var result = step.Run(method, session);
        _isPasswordRefused = result == AuthenticationResult.Failure;
        return result;
    }

    private AuthenticationResult OfferKeys(Session session, Step step)
    {
        if (Offers.Count == 0)
        {
            return AuthenticationResult.Failure;
        }

        var refused = 0;
        SshNetInternals.Subscribe(session, "Session", "UserAuthenticationFailureReceived", (_, failure) =>
            refused += ((MessageEventArgs<FailureMessage>)failure).Message.PartialSuccess ? 0 : 1);
        using var method = new PrivateKeyAuthenticationMethod(User, new KeyRing([.. Offers]));
        try
        {
            return step.Run(method, session);
        }
        catch (SshConnectionException)
        {
            refused++;
            throw;
        }
        finally
        {
            Offers.RemoveRange(0, Math.Min(refused, Offers.Count));
        }
    }

    private sealed record KeyRing(IReadOnlyCollection<HostAlgorithm> HostKeyAlgorithms) : IPrivateKeySource;

    /// <summary>A method that is put together when its turn comes, and can then listen to the session.</summary>
    private sealed class Step(LoginAttempts attempts, string name, Func<Session, Step, AuthenticationResult> take)
        : AuthenticationMethod(attempts.User)
    {
        public override string Name => name;

        public override AuthenticationResult Authenticate(Session session)
        {
            attempts.HasBegun = true;
            return take(session, this);
        }

        public AuthenticationResult Run(AuthenticationMethod method, Session session)
        {
            attempts._tried.Add(name);
            var result = method.Authenticate(session);
            AllowedAuthentications = method.AllowedAuthentications;
            return result;
        }
    }
}
