namespace PSTransfer.CurlSyntax;

/// <summary>One transfer of a command. Its paths are as they were typed, and with no path or folder its body goes to standard output.</summary>
internal sealed record CurlTransfer(TransferRequest Request, CurlOperation Operation, int UrlNumber)
{
    /// <summary>The URL is still a pattern; see <see cref="CurlContext.IsForLater"/>.</summary>
    public bool IsGlob { get; private init; }

    public static IEnumerable<CurlTransfer> Expand(CurlOperation operation, TransferRequest template, CurlTarget target, int urlNumber)
    {
        IEnumerable<GlobMatch> Matches(string pattern) => operation.NoGlob ? [new(pattern, [])] : UrlGlob.Expand(pattern);

        var query = RequestBuilder.Query(operation);
        var isGlob = operation.Context.IsForLater && Matches(target.Url!).Skip(1).Any();
        var urls = isGlob ? [new(target.Url!, [])] : Matches(target.Url!);
        var uploads = target.Upload is null ? [null] : Matches(target.Upload).Select(string? (match) => match.Url);
        foreach (var upload in uploads)
        {
            foreach (var url in urls)
            {
                var request = template with
                {
                    Uri = WithQuery(url.Url, isGlob ? UrlGlob.Escape(query) : query),
                    DefaultScheme = operation.DefaultScheme ?? CurlSchemes.GuessScheme(url.Url),
                    Body = upload is null ? template.Body : Upload(operation, upload),
                    Output = OutputFor(operation, target, url),
                };

                // Outside HTTP, -F composes a mail.
                if (request.Body is { Parts: not null } form && !CurlSchemes.IsHttp(request))
                {
                    request.Body = form with { ContentType = FormBuilder.Mixed };
                }

                yield return new(request, operation, urlNumber) { IsGlob = isGlob };
            }
        }
    }

    /// <summary>For Invoke-Transfer, which would store as a file or a mail the data that curl does not even send.</summary>
    public CurlTransfer WithoutUnsentData()
    {
        if (Request.Body is not { IsUpload: false, Parts: null } || CurlSchemes.TakesData(Request))
        {
            return this;
        }

        Operation.Context.Warn($"curl sends no --data to {Request}, so it was left out. -T uploads.");
        return this with { Request = Request with { Body = null } };
    }

    public static string WithQuery(string url, string query)
    {
        if (query == "")
        {
            return url;
        }

        var start = url.Split('#')[0];
        var separator = !start.Contains('?') ? "?" : start.IndexOf('?') == start.Length - 1 || start.EndsWith('&') ? "" : "&";
        return start + separator + query + url[start.Length..];
    }

    private static RequestBody Upload(CurlOperation operation, string name)
    {
        var body = new RequestBody { IsUpload = true, ConvertLineEnds = operation.ConvertLineEnds };
        return CurlContext.IsInput(name) || name == "."
            ? body with { Stream = new UnsizedStream(operation.Context.ReadInput()) }
            : body with { Path = name };
    }

    private static OutputOptions OutputFor(CurlOperation operation, CurlTarget target, GlobMatch url)
    {
        var (options, folder) = (operation.Request.Output, operation.OutputFolder);
        return target switch
        {
            { UseRemoteName: true } => options with { Folder = folder ?? ".", DecodeFileName = false },
            { Output: null or "-" } => options with { UseServerFileName = false },
            { Output: var name } => options with { UseServerFileName = false, Path = folder is null ? url.Fill(name) : $"{folder}/{url.Fill(name)}" },
        };
    }

    /// <summary>curl cannot know the length of standard input, and so uploads it in chunks.</summary>
    private sealed class UnsizedStream(byte[] content) : MemoryStream(content, writable: false)
    {
        public override bool CanSeek => false;
    }
}
