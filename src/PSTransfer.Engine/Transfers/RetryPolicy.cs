using System.Globalization;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers;

internal static class RetryPolicy
{
    private const double LongestBackoffSeconds = 600;

    /// <summary>How long to wait before another try, or null if there should be none.</summary>
    public static TimeSpan? Delay(RetryOptions options, TransferResult result, TransferException? failure, TimeSpan elapsed)
    {
        if (options.Rule is { } rule)
        {
            return failure?.Code is null or HttpError ? rule(result) : null;
        }

        if (result.RetryCount >= options.Count || IsUnsafe(options, result) || !IsWorthRetrying(options, result, failure))
        {
            return null;
        }

        var allowed = options.MaximumSeconds > 0 ? options.MaximumSeconds.Value - elapsed.TotalSeconds : double.MaxValue;
        var asked = RetryAfter(result);
        return allowed <= 0 || asked > allowed
            ? null
            : Seconds.ToDelay(asked ?? options.DelaySeconds ?? Math.Min(Math.Pow(2, result.RetryCount), LongestBackoffSeconds));
    }

    /// <summary>Whether there would be another try, if only the request could be sent twice.</summary>
    public static bool IsWithheld(RetryOptions options, TransferResult result, TransferException failure) =>
        result.RetryCount < options.Count && IsUnsafe(options, result) && result.Wire.Method is not null && IsWorthRetrying(options, result, failure);

    private static bool IsUnsafe(RetryOptions options, TransferResult result) => result.Wire.MayHaveActed && !options.OnAllErrors;

    private static bool IsWorthRetrying(RetryOptions options, TransferResult result, TransferException? failure) => failure?.Code switch
    {
        not null when options.OnAllErrors => true,
        null or HttpError => result.HttpVersion is not null && result.StatusCode is 408 or 429 or 500 or 502 or 503 or 504 or 522 or 524,

        // A mail that was refused for good stays so.
        SendError when result is { HttpVersion: null, StatusCode: >= 500 } => false,
        TransferErrorCode.Timeout or CouldNotResolveHost or CouldNotResolveProxy or FtpAcceptTimeout => true,
        CouldNotConnect => options.OnConnectionRefused && NetworkErrors.CodeOf(failure) == SocketError.ConnectionRefused,

        // Nothing has been asked yet when a proxy's, TLS's or SSH's handshake is cut.
        ProxyHandshakeFailed or TlsHandshakeFailed or InvalidUsage when IsCut(failure.GetBaseException()) => options.OnBrokenConnection,

        PartialFile or EmptyReply or SendError or ReceiveError or Http2StreamError => options.OnBrokenConnection && result.ConnectStatusCode < 300,

        _ => result is { HttpVersion: null, StatusCode: >= 400 and < 500, EffectiveUri.Scheme: var scheme }
            && Schemes.Can(scheme, Abilities.TransientReplies),
    };

    // BouncyCastle's refusals derive from IOException.
    private static bool IsCut(Exception cause) => cause is SocketException or EndOfStreamException || cause.GetType() == typeof(IOException);

    private static double? RetryAfter(TransferResult result)
    {
        var seconds = result.Headers.GetValueOrDefault("Retry-After")?[0] is not { } text ? null
            : double.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
            : (LenientDate.Parse(text) - DateTimeOffset.UtcNow)?.TotalSeconds;
        return seconds > 0 ? seconds : null;
    }
}
