using System.Formats.Asn1;
using System.Text;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>Upgrades, binds and searches (RFC 4511).</summary>
internal sealed class LdapProtocol(Transfer transfer) : IProtocol, ISaslCarrier
{
    private const string StartTls = "1.3.6.1.4.1.1466.20037";
    private const int ProtocolVersion = 3;

    private readonly SignIn _signIn = new(transfer);
    private LdapChannel _channel = null!;

    public string Service => "ldap";

    private string Host => transfer.Url.HostAndPort;

    public async Task RunAsync()
    {
        transfer.RefuseUnused(transfer.Request.Method is "HEAD" ? "-Method HEAD" : null);
        var search = new LdapSearch(transfer, LdapUrl.Parse(transfer.Url));
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        _channel = new(transfer, connection);
        try
        {
            await UpgradeAsync();
            await (_signIn is { IsWanted: true, AsksForSasl: true } ? BindWithSaslAsync() : BindAsync());
            await DeliverAsync(search.RunAsync(_channel));
        }
        catch (AsnContentException error)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, $"{Host} answered with something that is not LDAP.", error);
        }

        try
        {
            await _channel.SendAsync(LdapOperation.Unbind, null);
        }
        catch (IOException)
        {
            // The answer is whole, whoever hangs up first.
        }
    }

    public bool CanStartWith(string mechanism, string message) => true;

    public Task<SaslReply> StartAsync(string mechanism, string? message) => StepAsync(mechanism, message);

    // RFC 4511, section 4.2.1: an empty mechanism gives up.
    public Task<SaslReply> AnswerAsync(string mechanism, string? message) => StepAsync(message is null ? "" : mechanism, message);

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> Print(IAsyncEnumerable<FoundEntry> entries)
    {
        await foreach (var entry in entries)
        {
            yield return entry.ToBytes();
        }
    }

    private async Task UpgradeAsync()
    {
        if (transfer.StartTls == StartTlsMode.Never)
        {
            return;
        }

        transfer.Log.Sent("StartTLS");
        var outcome = await _channel.AskAsync(LdapOperation.Extended, request => request.WriteText(StartTls, LdapChannel.Context(0)));
        if (outcome.Code != LdapCode.Success)
        {
            transfer.DoWithoutTls($"refused StartTLS with {outcome.Code}");
        }
        else
        {
            await _channel.UpgradeAsync();
        }
    }

    private async Task BindAsync()
    {
        var (name, password) = _signIn.Login ?? new("", "");
        if (name != "" && password == "" && transfer.Request.Conventions.RefusesUnusedOptions)
        {
            // RFC 4513, section 5.1.2.
            throw new TransferException(
                TransferErrorCode.LoginDenied,
                $"The login of '{name}' has no password, and an LDAP server may take that as an anonymous visit.");
        }

        transfer.Log.Sent($"Bind as '{name}'");
        var outcome = await BindAsync(name, request => request.WriteText(password, LdapChannel.Context(0)));
        if (outcome.Code != LdapCode.Success)
        {
            throw new TransferException(
                outcome.Code switch
                {
                    LdapCode.InvalidCredentials => TransferErrorCode.LoginDenied,
                    LdapCode.InsufficientAccessRights => TransferErrorCode.RemoteAccessDenied,
                    LdapCode.ProtocolError => TransferErrorCode.UnsupportedProtocol,
                    _ => TransferErrorCode.LdapBindFailed,
                },
                _signIn.Refused(Host, $"{outcome}").Message);
        }
    }

    private async Task BindWithSaslAsync()
    {
        string[] offered = [];
        var rootSearch = new LdapSearch(transfer, new("", ["supportedSASLMechanisms"], SearchScope.Base, "objectClass=*"));
        await foreach (var root in rootSearch.RunAsync(_channel))
        {
            offered = [.. root.Attributes.SelectMany(attribute => attribute.Values).Select(Encoding.ASCII.GetString)];
        }

        if (!await new SaslExchange(transfer, _signIn, this).TryAsync(offered))
        {
            throw _signIn.NoCommonWay(Host, offered);
        }
    }

    private async Task<SaslReply> StepAsync(string mechanism, string? message)
    {
        transfer.Log.Sent($"Bind with SASL {mechanism}");
        var outcome = await BindAsync("", request => request.WriteSequence(
            sasl =>
            {
                sasl.WriteText(mechanism);
                if (message is not null)
                {
                    sasl.WriteOctetString(Convert.FromBase64String(message));
                }
            },
            LdapChannel.Context(3)));
        return outcome.Code switch
        {
            LdapCode.Success => new(true, Convert.ToBase64String(outcome.SaslData)),
            LdapCode.SaslBindInProgress => new(null, Convert.ToBase64String(outcome.SaslData)),
            _ => new(false, $"{outcome}"),
        };
    }

    private Task<LdapOutcome> BindAsync(string name, Action<AsnWriter> proof) => _channel.AskAsync(LdapOperation.Bind, request =>
    {
        request.WriteInteger(ProtocolVersion);
        request.WriteText(name);
        proof(request);
    });

    private async Task DeliverAsync(IAsyncEnumerable<FoundEntry> entries)
    {
        if (!transfer.WantsItems)
        {
            await transfer.DownloadAsync(new ChunkStream(Print(entries)), new(null));
            return;
        }

        transfer.BeginItems();
        await foreach (var entry in entries)
        {
            transfer.Emit(entry.ToEntry((transfer.Url with { Path = LdapUrl.PathOf(entry.Name), Query = null }).Address));
        }
    }
}
