using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using MailKit.Security;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Shared;

/// <param name="IsAccepted">Null while the server challenges.</param>
/// <param name="Text">In Base64 the challenge, or what came with the acceptance; for a refusal, its reason.</param>
internal sealed record SaslReply(bool? IsAccepted, string Text);

/// <summary>How a protocol carries SASL's messages, which are in Base64.</summary>
internal interface ISaslCarrier
{
    /// <summary>The protocol's name to SASL.</summary>
    string Service { get; }

    bool CanStartWith(string mechanism, string message);

    Task<SaslReply> StartAsync(string mechanism, string? message);

    /// <param name="message">Null gives up.</param>
    Task<SaslReply> AnswerAsync(string mechanism, string? message);
}

/// <summary>Runs MailKit's mechanisms over a protocol of ours (RFC 4422).</summary>
internal sealed class SaslExchange(Transfer transfer, SignIn signIn, ISaslCarrier carrier)
{
    private const int MostRounds = 12;

    /// <summary>False if none of the offered mechanisms could be used. A refusal is thrown.</summary>
    public async Task<bool> TryAsync(IReadOnlyCollection<string> offered)
    {
        foreach (var name in signIn.Ways.Where(way => way[0] != '+' && offered.Contains(way)))
        {
            if (await TryAsync(Create(name)))
            {
                return true;
            }
        }

        return false;
    }

    // Only MailKit's own clients can tell a mechanism which server it speaks to, and DIGEST-MD5 and OAUTHBEARER must know.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Uri")]
    private static extern void SetServer(SaslMechanism mechanism, Uri server);

    private SaslMechanism Create(string name)
    {
        var (user, actAs) = (signIn.Login?.User ?? "", transfer.Request.Mail.AuthorizationId);
        var secret = new NetworkCredential(user, name.Contains("OAUTH", StringComparison.Ordinal) ? signIn.Token : signIn.Login?.Password);
        var mechanism = name switch
        {
            "EXTERNAL" => new External(actAs ?? user),
            "GSSAPI" => user == "" ? new SaslMechanismGssapi() : new SaslMechanismGssapi(secret),
            "NTLM" when user == "" => new SaslMechanismNtlmNative(),
            "NTLM" => new SaslMechanismNtlm(secret),
            "PLAIN" => new SaslMechanismPlain(secret) { AuthorizationId = actAs },
            "DIGEST-MD5" => new SaslMechanismDigestMd5(secret) { AuthorizationId = actAs },
            _ => SaslMechanism.Create(name, secret)!,
        };
        if (mechanism is SaslMechanismScramBase scram)
        {
            scram.AuthorizationId = actAs;
        }

        var service = transfer.Request.Authentication.ServiceName ?? carrier.Service;
        SetServer(mechanism, Uri.TryCreate($"{service}://{transfer.Url.HostAndPort}", UriKind.Absolute, out var server)
            ? server
            : throw new TransferException(TransferErrorCode.BadArgument, $"'{service}' at {transfer.Url.Host} is not a usable service name."));
        return mechanism;
    }

    private async Task<bool> TryAsync(SaslMechanism mechanism)
    {
        var name = mechanism.MechanismName;
        if (signIn.Token is null && signIn.MustActAsAnother
            && mechanism is not (External or SaslMechanismPlain or SaslMechanismDigestMd5 or SaslMechanismScramBase))
        {
            return false;
        }

        // LOGIN answers any first challenge with the user's name, and servers take that in advance too.
        var isLogin = mechanism is SaslMechanismLogin;
        var speaksFirst = mechanism.SupportsInitialResponse || isLogin;
        var first = speaksFirst ? await ComputeAsync(mechanism, isLogin ? Convert.ToBase64String("Username:"u8) : null) : null;
        if (speaksFirst && first is null)
        {
            return false;
        }

        var held = first is not null && carrier.CanStartWith(name, first) ? null : first;
        var reply = await carrier.StartAsync(name, held is null ? first : null);
        for (var round = 0; reply.IsAccepted is null; round++, held = null)
        {
            var answer = held ?? (round < MostRounds ? await ComputeAsync(mechanism, reply.Text) : null);
            reply = await carrier.AnswerAsync(name, answer);
            if (answer is null)
            {
                return false;
            }
        }

        if (reply.IsAccepted == false)
        {
            throw signIn.Refused(transfer.Url.HostAndPort, reply.Text);
        }

        if (reply.Text != "")
        {
            await ComputeAsync(mechanism, reply.Text);
        }

        return mechanism is not SaslMechanismScramBase { IsAuthenticated: false }
            ? true
            : throw new TransferException(
                TransferErrorCode.LoginDenied, $"{transfer.Url.HostAndPort} did not prove that it knows the password, as {name} demands.");
    }

    /// <summary>Null if the mechanism cannot go on. A server chooses how long SCRAM takes, so it is not waited for after Ctrl+C.</summary>
    private async Task<string?> ComputeAsync(SaslMechanism mechanism, string? challenge)
    {
        try
        {
            return await Task.Run(() => mechanism.Challenge(challenge, transfer.Cancel)).WaitAsync(transfer.Cancel);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            transfer.Log.Info($"{mechanism.MechanismName} cannot go on: {error.Message}");
            return null;
        }
    }

    /// <summary>The client certificate is the login (RFC 4422, appendix A).</summary>
    private sealed class External(string identity) : SaslMechanism(identity, "")
    {
        public override string MechanismName => "EXTERNAL";

        public override bool SupportsInitialResponse => true;

        protected override byte[] Challenge(byte[]? token, int startIndex, int length, CancellationToken cancellationToken) =>
            Encoding.UTF8.GetBytes(Credentials.UserName);
    }
}
