using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Decides what a final answer means for the output, and passes its body on.</summary>
internal sealed class ResponseDelivery(Transfer transfer, HttpHop hop, HttpResponse response)
{
    private const int LargestErrorBody = 1024 * 1024;
    private static readonly TimeSpan ErrorBodyPatience = TimeSpan.FromSeconds(3);

    private readonly TransferRequest _request = transfer.Request;
    private readonly HttpResponseHead _head = response.Head;

    private string? Validator => (_head.Headers["ETag"], _head.Headers["Last-Modified"]) switch
    {
        (['"', ..] strong, _) => WireText.ToText(strong),
        (['W', '/', '"', ..] weak, var time) => WireText.ToText($"{weak} {time}".TrimEnd()),
        var (_, time) => time,
    };

    private bool LacksClientCertificate =>
        transfer.Result.Tls is { IsClientCertificateRequested: true }
        && _request.Tls is { Certificate: null, CertificateFile: null, CertificateThumbprint: null };

    // The range was our own idea, and the whole file may still be had. The first segment has nothing to lose by a passing fault.
    private bool RefusesRange => hop is { Resume: { } point, Method: "GET" } && !_request.MustResume
        && (_head.Status is 400 or 403 or 405 or 406 or 412 or 501 || (_head.Status == 500 && point.Offset == 0));

    // A range counts encoded bytes, which cannot be decoded alone.
    private bool IsByteRange => _head.Status == 206 && hop.Sent["Range"]?.StartsWith("bytes", StringComparison.OrdinalIgnoreCase) == true;

    /// <summary>False if what the sink holds is not the start of this file, so that it must be asked for again, whole.</summary>
    public async Task<bool> TryDeliverAsync()
    {
        if (RefusesRange)
        {
            transfer.Log.Info($"The range was refused with {_head.StatusText}, so the whole file is asked for");
            hop.Resume = null;
            return false;
        }

        var isError = _head.Status >= 400 && !(_head.Status == 416 && hop.Resume is not null);
        if (isError && _request.Http.OnError == HttpErrorAction.Fail)
        {
            await KeepErrorBodyAsync();
            throw Failure();
        }

        var nonAnswers = new NonAnswers(transfer, hop, _head);
        if (nonAnswers.Fault is { } fault)
        {
            await KeepErrorBodyAsync();
            throw Failure(fault);
        }

        if (nonAnswers.WouldEmptyFile)
        {
            transfer.Log.Warn($"{transfer.Url} answered {_head.StatusText}, so nothing was saved.");
            return true;
        }

        if (_head.Status == 304 || hop.Method == "HEAD")
        {
            return true;
        }

        var hasTimeCondition = (_request.IfModifiedSince ?? _request.IfUnmodifiedSince) is not null;
        if (hasTimeCondition && _head.Status == 200 && hop.Resume is null && _request.Range is null && !transfer.IsWanted(_head.LastModified))
        {
            // The server passed over the time condition, so it is applied here.
            (transfer.Result.StatusCode, transfer.Result.StatusDescription) = (304, "Not Modified");
            return true;
        }

        if (ChooseOffset() is not var (offset, hasBody))
        {
            transfer.Log.Info("The remote file is not known to be the same, so it is fetched afresh");
            hop.Resume = null;
            return false;
        }

        await DownloadAsync(hasBody ? response.Body : ResponseBody.Empty, offset, isError);
        return isError && _request.Http.OnError == HttpErrorAction.FailWithBody ? throw Failure() : true;
    }

    private (long Offset, bool HasBody)? ChooseOffset()
    {
        if (hop.Resume is not { } point)
        {
            return (0, true);
        }

        var (first, total) = _head.ContentRange;
        var isStrict = _request.MustResume && point.Validator is null;
        return _head.Status switch
        {
            416 when isStrict || (total == point.Offset && point.IsOf(point.Validator, total)) => (point.Offset, false),
            416 => null,
            206 when point.End is not null && total is null => null,

            // What the sink holds, or would get of the whole, is decoded.
            206 when !isStrict && ContentDecoder.ContentCodings(_head, _request) is [var inner, .. var outer]
                && (point.End is not null || outer is not [] || !IsOwnPacking(inner)) => null,
            _ when first == point.Offset => isStrict || point.IsOf(Validator, total) ? (point.Offset, true) : null,
            _ when isStrict && _head.ContentLength == point.Offset => (point.Offset, false),
            _ when isStrict => throw new TransferException(
                TransferErrorCode.RangeError, $"{transfer.Url} cannot be resumed: the server did not send the bytes from {point.Offset} on."),
            206 => null,
            _ => (0, true),
        };
    }

    private async Task DownloadAsync(ResponseBody body, long offset, bool isError)
    {
        var isPart = _head.Status == 206 && hop.Resume is not null;
        var (content, codings) = await ChooseCodingsAsync(body);
        using var decoder = ContentDecoder.For(content, codings, _head, _request);
        transfer.Result.Wire.StaysPacked = codings.Length < ContentDecoder.ContentCodings(_head, _request).Length;
        var file = new RemoteFile(decoder is null ? body.ExpectedLength : null)
        {
            Offset = offset,
            TotalLength = isPart ? _head.ContentRange.Total : null,
            Name = ServerName(),
            Modified = _request.Output.RemoteTime ? _head.LastModified : null,
            Validator = decoder is null && hop.Method == "GET" && (_head.Status == 200 || isPart || offset > 0) ? Validator : null,
        };
        try
        {
            await transfer.DownloadAsync(decoder ?? content, file);
        }
        finally
        {
            transfer.Result.Wire.DownloadBytes = decoder?.EncodedLength ?? Math.Max(0, transfer.Result.Size - offset);
        }

        // A part that stops short of the end would pass for the whole file.
        if (isPart && hop.Resume!.End is null && _head.ContentRange.Total > transfer.Result.Size && !_request.MustResume)
        {
            var message = $"The server sent only {transfer.Result.Size} of the {_head.ContentRange.Total} bytes of {transfer.Url}.";
            throw new TransferException(TransferErrorCode.PartialFile, message);
        }

        if (body.EndsByClosing && hop.Connection?.Tls is { EndedWithoutNotice: true })
        {
            transfer.DoubtTheEnd();
        }

        await body.TryDrainAsync(transfer.Cancel);
        await transfer.WriteHeadAsync(body.Trailers);
        if (_request.Http.EtagSaveFile is { } path && !isError)
        {
            transfer.AfterCommit = () => EtagFiles.Write(path, _head.Headers["ETag"]);
        }
    }

    /// <summary>The content codings to undo, and the body, which may have been looked into for that.</summary>
    private async ValueTask<(Stream Content, string[] Codings)> ChooseCodingsAsync(ResponseBody body)
    {
        var codings = IsByteRange && !_request.Conventions.DecodesEveryLabel ? [] : ContentDecoder.ContentCodings(_head, _request);
        if (codings is not [var inner, .. var outer] || !IsOwnPacking(inner))
        {
            return (body, codings);
        }

        var content = new LineStream(body);
        return (content, outer is [] && await PackedFiles.IsPackedTwiceAsync(content, inner, transfer.Cancel) ? codings : outer);
    }

    private bool IsOwnPacking(string coding)
    {
        var output = _request.Output;
        var saved = output.Path ?? (output.Folder is null ? null : ServerName() ?? OutputTarget.NameFor(_request, transfer.FirstUrl));
        string?[] remoteNames = [SuggestedName(), transfer.Url.Path, transfer.FirstUrl.Path];
        return _head.Status < 300 && !_request.Conventions.DecodesEveryLabel
            && remoteNames.OfType<string>().Any(remote => PackedFiles.IsPackedWith(coding, _head, remote, saved, output.Checksum is not null));
    }

    private async Task KeepErrorBodyAsync()
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(transfer.Cancel);
        patience.CancelAfter(ErrorBodyPatience);
        using var kept = new MemoryStream();
        try
        {
            using var decoder = ContentDecoder.For(response.Body, ContentDecoder.ContentCodings(_head, _request), _head, _request);
            var buffer = new byte[4096];
            while (kept.Length < LargestErrorBody && await ((Stream?)decoder ?? response.Body).ReadAsync(buffer, patience.Token) is > 0 and var count)
            {
                kept.Write(buffer, 0, count);
            }
        }
        catch (Exception error) when (error is IOException or TransferException or OperationCanceledException)
        {
            // The status is the failure to report; as much of its body as came is a courtesy.
        }

        (transfer.Result.Bytes, transfer.Result.Size) = (kept.ToArray(), kept.Length);
    }

    private TransferException Failure(string? fault = null)
    {
        var advice = _head.Status switch
        {
            _ when fault is not null => $" {fault} -SkipHttpErrorCheck takes the answer as it is.{Excerpt()}",
            401 when hop.SentLogin => $" It refused the login.{Offer()}{Excerpt()}",
            407 when hop.Proxy is { } proxy => proxy.AdviceOn(_head, _request.Route) + Excerpt(),
            401 or 407 when Offer() is { Length: > 0 } offer => offer + Excerpt(),
            400 or 403 or 495 or 496 when LacksClientCertificate =>
                " The server asked for a client certificate, and none was given: see -CertificateFile.",
            401 or 403 or 404 when hop is { SentLogin: false, Login.User.Length: > 0 }
                && _request.Authentication.Schemes == AuthenticationSchemes.Any =>
                $" It asked for no login, so none was sent; -Authentication Basic sends it unasked.{Excerpt()}",
            _ => Excerpt(),
        };
        return new(TransferErrorCode.HttpError, $"{transfer.Url} answered {_head.StatusText}.{advice}");
    }

    private string Offer() => Challenge.Describe(Challenge.Parse(_head.Headers.All(_head.Status == 401 ? "WWW-Authenticate" : "Proxy-Authenticate")));

    private string Excerpt() =>
        transfer.Result is { Size: > 0 and <= 400, Content: { } text } && !text.TrimStart().StartsWith('<') && !text.Contains('\uFFFD')
            ? $" It said: {string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))}"
            : "";

    private string? ServerName() => _request switch
    {
        { Output.UseServerFileName: false } => null,
        { Conventions.NamesFileAfterLastUrl: true } => OutputTarget.NameFor(_request, transfer.Url),
        _ => SuggestedName() ?? RedirectedName(),
    };

    private string? RedirectedName()
    {
        if (transfer.Result.Redirects.Length == 0)
        {
            return null;
        }

        // Names that are not decoded are chosen as curl chooses them.
        if (!_request.Output.DecodeFileName)
        {
            return transfer.Url.Path.Split('/')[^1];
        }

        // A name that the user wrote is not the server's choice, and a store's key without an extension is no better than it.
        var (asked, found) = (OutputTarget.NameFor(_request, transfer.FirstUrl), OutputTarget.NameFor(_request, transfer.Url));
        return found == asked || (Path.HasExtension(asked) && !Path.HasExtension(found)) ? null : found;
    }

    // RFC 6266. A backslash in a name is a Windows path far more often than an escape.
    private string? SuggestedName()
    {
        var parameters = _head.Headers.All("Content-Disposition")
            .SelectMany(header => HeaderParameters.Split(WireText.ToText(header).Replace("\\\"", "_").Replace('\\', '/'), ';'))
            .Select(HeaderParameters.Pair)
            .ToLookup(pair => pair.Name, pair => pair.Value);
        return _request.Output.DecodeFileName && parameters["filename*"].FirstOrDefault()?.Split('\'', 3) is [_, _, var encoded]
            ? NameEncoding.Usual.FromSegment(encoded)
            : parameters["filename"].FirstOrDefault() switch { ['\'', .. var name, '\''] => name, var name => name };
    }
}
