using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Checksums;

/// <summary>Reads a call's list of checksums once, from a file or with the trust and the route of the downloads.</summary>
/// <param name="location">A URL or a full path.</param>
internal sealed class ChecksumSource(string location, TransferRunner runner, TransferLog log)
{
    private const int MaximumSize = 64 * 1024 * 1024;

    private ChecksumList? _list;
    private (TransferException Error, bool HadCredentials)? _failure;

    public static bool IsUrl(string location) => location.Contains("://", StringComparison.Ordinal);

    /// <summary>The request, with the means to find a checksum for each file that it leads to.</summary>
    public async Task<TransferRequest> ApplyAsync(TransferRequest request, CancellationToken cancel)
    {
        var list = _list ??= await ReadOnceAsync(request, cancel);
        return request with { Output = request.Output with { FindChecksum = download => list.For(download, request) } };
    }

    // Only what says how to reach a server is taken over, and nothing of what to do there.
    private static TransferRequest Reaching(TransferRequest request) => new()
    {
        DefaultScheme = request.DefaultScheme,
        Headers = Array.FindAll(request.Headers, header => !DescribesDownload(header)),
        UserName = request.UserName,
        Password = request.Password,
        Token = request.Token,
        UseTls = request.UseTls,
        Authentication = request.Authentication,
        Http = new() { Version = request.Http.Version, Cookie = request.Http.Cookie, AllowUncleanClose = request.Http.AllowUncleanClose },
        Redirect = request.Redirect with { Follow = true },
        Retry = request.Retry,
        Limits = request.Limits with { MaximumSize = MaximumSize },
        Tls = request.Tls,
        Route = request.Route,
        RemoteFile = new() { NameEncoding = request.RemoteFile.NameEncoding },
        Ftp = request.Ftp,
        Ssh = request.Ssh,
        Session = request.Session,
        Conventions = request.Conventions with { RefusesUnusedOptions = false },
    };

    private static bool DescribesDownload(RequestHeader header) => header.IsNamed("Range")
        || header.Name.StartsWith("If-", StringComparison.OrdinalIgnoreCase)
        || header.Name.StartsWith("Content-", StringComparison.OrdinalIgnoreCase);

    // A list that could not be read is asked for again only if a later URL brings the credentials of its origin.
    private async Task<ChecksumList> ReadOnceAsync(TransferRequest request, CancellationToken cancel)
    {
        var url = IsUrl(location) ? TransferUrl.Parse(location, request.DefaultScheme) : null;
        var origin = TransferRunner.FirstUrl(request);
        var hasCredentials = url?.IsSameOrigin(origin) == true;
        if (_failure is null || (hasCredentials && !_failure.Value.HadCredentials))
        {
            try
            {
                // Progress is shown for the scheduler's transfers, and this is none of them.
                var quiet = log with { OnProgress = null };
                return url is null
                    ? new(TextFile.ReadBytes(location) ?? throw FileErrors.CannotRead(location, new FileNotFoundException()), $"'{location}'")
                    : new((await runner.RunAsync(RequestFor(url, request, origin), quiet, cancel)).Bytes ?? [], url.ToString(), url);
            }
            catch (TransferException failure)
            {
                _failure = (failure, hasCredentials);
            }
        }

        var error = _failure.Value.Error;
        var cause = $"{request} was not fetched, for want of its -ChecksumFile. {error.Cause}";
        throw new TransferException(error.Code, [cause, .. error.Lines[1..]], error)
        {
            Findings = error.Findings,
            Result = error.Result,
        };
    }

    private TransferRequest RequestFor(TransferUrl url, TransferRequest download, TransferUrl origin)
    {
        var request = Reaching(download) with { Uri = location };
        if (url.IsSameOrigin(origin))
        {
            return url.UserInfo is null ? request with { Redirect = request.Redirect with { Origin = download.Uri } } : request;
        }

        var keepsName = request.Tls.ServerName is null || url.IsSameHost(origin.Host);
        return request.WithoutCredentials() with { Tls = keepsName ? request.Tls : request.Tls with { ServerName = null } };
    }
}
