namespace PSTransfer.CurlSyntax;

/// <summary>One transfer of a command. Its paths are as they were typed, and with no path or folder its body goes to standard output.</summary>
internal sealed record CurlTransfer(TransferRequest Request, CurlOperation Operation, int UrlNumber)
{
    public const string DefaultName = "curl_response";

    /// <summary>The URL is still a pattern; see <see cref="CurlContext.IsForLater"/>.</summary>
    public bool IsGlob { get; private init; }

    /// <summary>The output is the null device, which the user did not name.</summary>
    public bool IsDiscarded { get; private init; }

    public static IEnumerable<CurlTransfer> Expand(CurlOperation operation, TransferRequest template, CurlTarget target, int urlNumber)
    {
        IEnumerable<GlobMatch> Matches(string pattern) => operation.NoGlob || target.IsListed ? [new(pattern, [])] : UrlGlob.Expand(pattern);

        var query = RequestBuilder.Query(operation);
        var isGlob = operation.Context.IsForLater && Matches(target.Url!).Skip(1).Any();
        var urls = isGlob ? [new(target.Url!, [])] : Matches(target.Url!);
        var uploads = target.Upload is null ? [null] : Matches(target.Upload).Select(GlobMatch? (match) => match);
        foreach (var upload in uploads)
        {
            foreach (var url in urls)
            {
                var request = template with
                {
                    Uri = WithQuery(url.Url, isGlob ? UrlGlob.Escape(query) : query),
                    DefaultScheme = operation.DefaultScheme ?? CurlSchemes.GuessScheme(url.Url),
                    Body = upload is null ? template.Body : Upload(operation, upload.Url),
                    Output = OutputFor(operation, target, url, upload, isGlob),
                };

                // Outside HTTP, -F composes a mail.
                if (request.Body is { Parts: not null } form && !CurlSchemes.IsHttp(request))
                {
                    request.Body = form with { ContentType = FormBuilder.Mixed };
                }

                yield return new(request, operation, urlNumber) { IsGlob = isGlob, IsDiscarded = target.IsDiscarded };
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

    private static OutputOptions OutputFor(CurlOperation operation, CurlTarget target, GlobMatch url, GlobMatch? upload, bool isGlob)
    {
        var (options, folder) = (operation.Request.Output, operation.OutputFolder);
        if (target is { UseRemoteName: false, Output: null or "-" } or { IsDiscarded: true })
        {
            return options with { UseServerFileName = false, Path = target.IsDiscarded ? target.Output : null };
        }

        options = operation.SkipExisting ? options with { IfExists = ExistingFileAction.Skip } : options;
        if (target.UseRemoteName)
        {
            var fallback = target.IsListed && LacksFileName(url.Url) ? DefaultName : null;
            return options with { Folder = folder ?? ".", DecodeFileName = false, DefaultFileName = fallback };
        }

        var name = isGlob ? UrlGlob.Expand(url.Url).First().Number(target.Output!, upload) : url.Fill(target.Output!, upload);
        return options with { UseServerFileName = false, Path = folder is null ? name : $"{folder}/{name}" };
    }

    private static bool LacksFileName(string url)
    {
        var address = url.Split(['?', '#'], 2)[0];
        var afterScheme = CurlSchemes.HasScheme(address) ? address.Split(':', 2)[1].TrimStart('/') : address;
        return !afterScheme.Contains('/') || afterScheme[(afterScheme.LastIndexOf('/') + 1)..] is "" or "." or "..";
    }

    /// <summary>curl cannot know the length of standard input, and so uploads it in chunks.</summary>
    private sealed class UnsizedStream(byte[] content) : MemoryStream(content, writable: false)
    {
        public override bool CanSeek => false;
    }
}
