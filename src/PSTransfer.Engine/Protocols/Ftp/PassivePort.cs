using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Asks the server for a port, and connects to it by the control connection's route.</summary>
internal sealed partial class PassivePort(Transfer transfer, FtpControl control)
{
    private readonly Route _route = transfer.Connector.Route;

    private IPAddress? DirectAddress =>
        _route.ProxyFor(transfer.Url) is null ? (control.Session.Connection.RemoteEndPoint as IPEndPoint)?.Address : null;

    /// <summary>The port in <c>(|||port|)</c>, where any character may stand for the bar (RFC 2428).</summary>
    public static int? ParseExtended(string reply) =>
        Extended().Match(reply) is { Success: true } match && ushort.TryParse(match.Groups[2].ValueSpan, out var port) && port > 0 ? port : null;

    public static IPEndPoint? ParseClassic(string reply)
    {
        var numbers = Classic().Match(reply).Groups[1].Captures.Select(each => int.Parse(each.ValueSpan, CultureInfo.InvariantCulture)).ToArray();
        return numbers is [.., var high, var low] && numbers.Max() <= byte.MaxValue && high + low > 0
            ? new(new IPAddress([.. numbers[..4].Select(number => (byte)number)]), (high * 256) + low)
            : null;
    }

    /// <param name="meanwhile">Commands that need not wait for the connection. They are run once a port is known.</param>
    public async Task<Connection> ConnectAsync(string command, Lazy<Task>? meanwhile)
    {
        if (transfer.Request.Ftp.SendPret)
        {
            await control.RequireAsync($"PRET {command}", FtpPretFailed, "The server refused PRET");
        }

        // PASV knows only IPv4.
        var mustExtend = DirectAddress?.AddressFamily == AddressFamily.InterNetworkV6;
        if (mustExtend || !(transfer.Request.Ftp.NoEpsv || control.Session.LacksExtendedPorts))
        {
            var extended = await control.AskAsync("EPSV");
            if (extended.Code == 229 || mustExtend)
            {
                var port = ParseExtended(extended.Lines[^1]) ?? throw FtpControl.Failure(FtpUnexpectedPasvReply, "EPSV gave no port", extended);
                var dialing = DialAsync(null, port);
                await RunBesideAsync(dialing, meanwhile);
                try
                {
                    return await dialing;
                }
                catch (TransferException failure)
                    when (!mustExtend && failure.Code is CouldNotConnect or TransferErrorCode.Timeout or ProxyHandshakeFailed)
                {
                    // Some firewalls open a port only for a PASV reply.
                    transfer.Log.Info($"{failure.Cause} Trying PASV.");
                }
            }

            control.Session.LacksExtendedPorts = true;
        }

        var reply = await control.AskAsync("PASV");
        var offered = reply.Code != 227 ? throw FtpControl.Failure(FtpUnexpectedPasvReply, "The server refused passive mode", reply)
            : ParseClassic(reply.Lines[^1]) ?? throw FtpControl.Failure(FtpUnexpected227Format, "PASV gave no address and port", reply);

        // Following the address would let a server point us at any host, and behind NAT it is often wrong.
        var connecting = DialAsync(transfer.Request.Ftp.UsePasvAddress ? offered.Address : null, offered.Port);
        await RunBesideAsync(connecting, meanwhile);
        return await connecting;
    }

    private static async Task RunBesideAsync(Task<Connection> dialing, Lazy<Task>? commands)
    {
        try
        {
            await (commands?.Value ?? Task.CompletedTask);
        }
        catch
        {
            _ = dialing.ContinueWith(
                late => late.Result.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
            throw;
        }
    }

    [GeneratedRegex(@"\(([^0-9])\1\1([0-9]{1,5})\1\)")]
    private static partial Regex Extended();

    [GeneratedRegex(@"(?<![0-9])(?:(?<1>[0-9]{1,3}), ?){5}(?<1>[0-9]{1,3})(?![0-9])")]
    private static partial Regex Classic();

    // Rules that went by the control connection's host and port have been applied, and must not match anew, or fail to.
    private Task<Connection> DialAsync(IPAddress? offered, int port)
    {
        var server = _route.Redirect(transfer.Url);
        var options = _route.Options with { ConnectTo = null, HAProxyProtocol = false, HAProxyClientAddress = null };
        options = _route.ProxyFor(transfer.Url) is null
            ? options with { Proxy = "", PreProxy = null }
            : options with { NoProxy = [], Resolve = options.Resolve?.Select(rule => rule.Replace($":{server.Port}:", $":{port}:")).ToArray() };
        var url = (offered ?? DirectAddress)?.ToString().Split('%') is { } address
            ? server with { Host = address[0], Zone = address.ElementAtOrDefault(1), ExplicitPort = port }
            : server with { ExplicitPort = port };
        var connector = new Connector(_route.With(options), transfer.Log) { UserAgent = transfer.Connector.UserAgent };
        return transfer.Progress.WithoutStallLimitAsync(
            () => connector.WithinTimeoutAsync(url, cancel => connector.OpenAsync(url, cancel), transfer.Cancel));
    }
}
