using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>
/// What SMTP, IMAP and POP3 do alike: greet, upgrade, log in, work, and keep the connection for the call's next URL.
/// MailKit's clients have no custom commands and hide the replies, so only its SASL mechanisms are used.
/// </summary>
internal abstract partial class MailProtocol(Transfer transfer) : IProtocol, ISaslCarrier
{
    // An IMAP search answers with all its numbers on one line, and mail in the wild has unbroken megabytes.
    private const int LongestLine = 16 * 1024 * 1024;
    private const int MostLinesBeforeGreeting = 100;

    private static readonly string[] LoginVerbs = ["LOGIN", "PASS", "APOP", "AUTH", "AUTHENTICATE"];

    private TransferException? _refusal;

    public abstract string Service { get; }

    protected Transfer Transfer => transfer;

    protected TransferRequest Request => transfer.Request;

    protected string Host => transfer.Url.HostAndPort;

    protected Conventions Conventions => Request.Conventions;

    protected SignIn SignIn { get; } = new(transfer);

    protected MailConnection Session { get; private set; } = null!;

    protected LineChannel Channel { get; private set; } = null!;

    /// <summary>Set once the session has been ended on purpose.</summary>
    protected bool IsEnded { get; set; }

    /// <summary>The user's own command, as text.</summary>
    protected string? Custom =>
        Request.Method is "" || (Conventions.TranslatesMethod && Request.Method is "GET" or "HEAD" or "PUT" or "POST") ? null : Request.Method;

    /// <summary>HEAD, as an action, asks for a message's headers.</summary>
    protected bool WantsHeaders => Request.HeadOnly && Conventions.TranslatesMethod;

    /// <summary>Where it is no action, the command stays the same and its answer is not passed on.</summary>
    protected bool DropsBody => Request.HeadOnly && !WantsHeaders;

    /// <summary>Whatever else tells one connection from another.</summary>
    protected virtual string? Identity => null;

    /// <summary>Whether the server is ready for the next URL after it has refused something.</summary>
    protected virtual bool SurvivesRefusal => true;

    protected virtual Func<Task>? NoticeReader => null;

    public async Task RunAsync()
    {
        transfer.RefuseUnused(Request is { Body: not null, Output.Checksum: not null } ? "-Checksum for an upload" : null);
        var usesTls = transfer.Scheme.StartsWithTls || transfer.StartTls != StartTlsMode.Never;
        var key = transfer.ConnectionKey(usesTls, transfer.StartTls, SignIn.Key, Identity);
        var kept = transfer.Kept.Take<MailConnection>(key);
        Session = kept ?? new(await transfer.ConnectAsync(), Farewell);
        transfer.Use(Session.Connection, isReused: kept is not null);
        Channel = new(Session.Connection, transfer.Log) { OnLine = NoteLineAsync, ReadNotice = NoticeReader };
        var isReady = kept is not null;
        try
        {
            if (!isReady)
            {
                await OpenAsync();
                isReady = true;
            }

            Channel.Stream.LongestLine = LongestLine;
            await WorkAsync();
        }
        catch (Exception error)
        {
            transfer.Result.Wire.MayHaveActed &= error != _refusal;
            await LeaveAsync(key, isInStep: error == _refusal, mayServeAgain: isReady && SurvivesRefusal);
            throw;
        }

        await LeaveAsync(key, isInStep: true, mayServeAgain: true);
    }

    public abstract bool CanStartWith(string mechanism, string message);

    public Task<SaslReply> StartAsync(string mechanism, string? message) => message is null
        ? StartSaslAsync(mechanism, mechanism)
        : StartSaslAsync($"{mechanism} {(message == "" ? "=" : message)}", $"{mechanism} {Secrets.Mask}");

    public async Task<SaslReply> AnswerAsync(string mechanism, string? message)
    {
        await Channel.SendAsync(message ?? "*", transfer.Cancel, message is null ? null : Secrets.Mask);
        return await ReadSaslAsync();
    }

    /// <summary>A part of a URL or a custom command as wire text, with its escapes undone.</summary>
    internal static string Decode(string text)
    {
        var wire = FileRequests.WirePath(text);
        return wire.Any(character => character < ' ')
            ? throw new TransferException(
                TransferErrorCode.MalformedUrl, "A name or command contains a line break or a control character, which cannot be sent.")
            : wire;
    }

    /// <summary>A line of the server's, fit for a message.</summary>
    protected static string Shown(string line) => new Reply(0, [line]).ToString();

    /// <summary>A custom command as the trace shows it.</summary>
    protected static string Masked(string command) =>
        command.Split(' ', 2) is [var verb, _] && LoginVerbs.Contains(verb.ToUpperInvariant()) ? $"{verb} {Secrets.Mask}" : command;

    /// <summary>The command that ends the session.</summary>
    protected virtual string Farewell() => "QUIT";

    /// <summary>Passes over a banner. The greeting of another protocol is given too, so that a wrong port is no long wait.</summary>
    protected async Task<string> ReadGreetingAsync()
    {
        var line = await Channel.ReadLineAsync(transfer.Cancel);
        for (var count = 0; count < MostLinesBeforeGreeting && !AnyGreeting().IsMatch(line); count++)
        {
            line = await Channel.ReadLineAsync(transfer.Cancel);
        }

        return line;
    }

    /// <summary>Reads the greeting, upgrades and logs in.</summary>
    protected abstract Task OpenAsync();

    protected abstract Task WorkAsync();

    protected abstract Task<SaslReply> StartSaslAsync(string arguments, string shownAs);

    protected abstract Task<SaslReply> ReadSaslAsync();

    /// <summary>Tells whether the connection was upgraded. What the server offered in the clear is then forgotten.</summary>
    /// <param name="ask">Gives the server's refusal, or null.</param>
    protected async Task<bool> TryUpgradeAsync(string command, Func<Task<string?>> ask)
    {
        if (transfer.StartTls == StartTlsMode.Never)
        {
            return false;
        }

        var obstacle = Session.IsLoggedIn ? $"greeted with PREAUTH, which rules out {command}"
            : !Session.Capabilities.Contains(command) ? $"does not offer {command}"
            : await ask() is { } refusal ? $"refused {command} ({refusal})"
            : null;
        if (obstacle is not null)
        {
            transfer.DoWithoutTls(obstacle);
            return false;
        }

        await Channel.UpgradeAsync(connection => transfer.StartTlsAsync(connection));
        Session.Capabilities.Clear();
        return true;
    }

    /// <param name="others">The ways to log in that the server has beside SASL.</param>
    /// <param name="logIn">Takes one of those ways, and gives the server's refusal, or null.</param>
    protected async Task LogInAsync(string[] others, Func<string, Task<string?>>? logIn = null)
    {
        if (!SignIn.IsWanted || Session.IsLoggedIn)
        {
            return;
        }

        if (!await new SaslExchange(transfer, SignIn, this).TryAsync(Session.Mechanisms))
        {
            var way = SignIn.Login is null || SignIn.MustActAsAnother ? null : SignIn.Ways.FirstOrDefault(others.Contains);
            if (await (way is null ? throw SignIn.NoCommonWay(Host, [.. Session.Mechanisms, .. others]) : logIn!(way)) is { } refusal)
            {
                throw SignIn.Refused(Host, refusal);
            }
        }

        Session.IsLoggedIn = true;
    }

    /// <summary>A failure after which the conversation is still in step.</summary>
    protected TransferException Refusal(TransferErrorCode code, string message, string? advice = null) => _refusal = new(code, [message, advice]);

    protected Task PrintAsync(string wire) => transfer.DownloadAsync(new MemoryStream(Encoding.Latin1.GetBytes(wire)), new(wire.Length));

    /// <summary>The URL of something on this server, with the user's name but no password.</summary>
    protected string UrlOf(string path, string? fragment = null)
    {
        var user = transfer.Url.UserInfo?.Split(':')[0];
        return (transfer.Url with { UserInfo = user is "" ? null : user, Path = path, Query = null, Fragment = fragment }).FullText;
    }

    [GeneratedRegex(@"^(\* +(?i:OK|NO|BAD|BYE|PREAUTH)\b|\+OK|-ERR|[0-9]{3}[ -]|SSH-|HTTP/)")]
    private static partial Regex AnyGreeting();

    // As in curl, the conversation goes to --dump-header but not to --include.
    private ValueTask NoteLineAsync(string line)
    {
        transfer.NoteAnswer();
        transfer.Result.Wire.HeaderBytes += line.Length;
        return Request.Output.HeaderStream is { } stream ? StreamSink.WriteAsync(stream, Encoding.Latin1.GetBytes(line), transfer.Cancel) : default;
    }

    private async Task LeaveAsync(string key, bool isInStep, bool mayServeAgain)
    {
        if (isInStep && mayServeAgain && !IsEnded && Channel.Stream.Buffered.IsEmpty)
        {
            transfer.Kept.Keep(key, Session);
        }
        else if ((isInStep && !IsEnded ? await Session.CloseAsync() : Session.Abandon()) is { } warning)
        {
            transfer.Log.Warn(warning);
        }
    }
}
