namespace PSTransfer.CurlSyntax;

/// <summary>Writes a request as curl's arguments.</summary>
internal static class CurlWriter
{
    // What curl's arguments say in another form, so that reading them back gives other values of the same meaning.
    private static readonly string[] Respelled =
    [
        "DefaultScheme", "Headers", "Body", "Authentication.Schemes", "Output.IncludeHeaders", "Tls.CipherSuite", "Tls.Curve", "Redirect.Schemes",
        "Redirect.KeepPostOn", "Limits.Schemes", "Route.ProxyTls.CipherSuite", "Output.DecodeFileName", "UseTls", "Ftp.Active", "Ftp.ActiveAddress",
        "Tls.SignatureAlgorithm", "Output.DefaultFileName",
    ];

    public static string Command(TransferRequest request, CommandShell shell, Action<string> warn)
    {
        if (request.Body is { Bytes: { } bytes } body && !ShellQuoting.CanCarry(ArgumentBytes.Decode(bytes), shell))
        {
            request = request with { Body = body with { Bytes = null, Stream = Stream.Null } };
        }

        var arguments = Arguments(request, warn);
        if (!arguments.TrueForAll(word => ShellQuoting.CanCarry(word, shell)))
        {
            throw Usage.Error($"The request has characters that a command line for {shell} cannot hold.");
        }

        if (Lost(request, arguments) is [_, ..] lost)
        {
            warn($"curl's options cannot say the same as {string.Join(", ", lost)}.");
        }

        // In Windows PowerShell, curl alone is Invoke-WebRequest.
        return $"{(shell == CommandShell.PowerShell && OperatingSystem.IsWindows() ? "curl.exe" : "curl")} {ShellQuoting.Join(arguments, shell)}";
    }

    private static List<string> Arguments(TransferRequest request, Action<string> warn)
    {
        request = InCurlsTerms(request);
        List<string> arguments = request.Uri.StartsWith('-') ? ["--url", request.Uri] : [request.Uri];
        arguments.AddRange(CurlOptions.All.SelectMany(option => option.Write?.Invoke(request) ?? []));
        arguments.AddRange(request.Body is { } body ? Body(body, warn) : []);
        return arguments;
    }

    private static List<string> Lost(TransferRequest request, List<string> arguments)
    {
        var command = new CurlCommand(new() { IsForLater = true, Schemes = [request.DefaultScheme.ToLowerInvariant()] });
        CurlParser.Parse(command, arguments);
        var readBack = command.Transfers().First().Request;
        return [.. RequestProperty.Differences(InCurlsTerms(request), readBack)
            .Where(path => !path.StartsWith("Body.", StringComparison.Ordinal)).Except([.. Respelled, .. CurlDefaults.Habits])];
    }

    /// <summary>curl can upload only a file, and calls whatever else it posts a form unless a header says otherwise.</summary>
    private static TransferRequest InCurlsTerms(TransferRequest request)
    {
        request = request with { Uri = CurlTransfer.WithQuery(request.Uri, request.Query ?? ""), Query = null };
        request.Route = WithUsersOwnLogin(request.Route);
        if (!CurlSchemes.IsHttp(request))
        {
            return request.Body is { Parts: null } content && !CurlSchemes.TakesData(request)
                ? request with { Body = content with { IsUpload = true, Bytes = null } }
                : request;
        }

        if (request.Body is { IsUpload: true, Bytes: not null } bytes)
        {
            request = request with { Method = request.Method ?? "PUT", Body = bytes with { IsUpload = false } };
        }

        return request.Body is not { } body || body.ContentType == (body.IsUpload || body.Parts is not null ? null : RequestBuilder.FormContentType)
            ? request
            : request with { Headers = request.Headers.WithDefault(new("Content-Type", body.ContentType)) };
    }

    // curl takes an empty login for the current user's, and one scheme for a proxy. Negotiate includes NTLM.
    private static RouteOptions WithUsersOwnLogin(RouteOptions route) => route is not { ProxyUseDefaultCredentials: true, ProxyUserName: null }
        ? route
        : route with
        {
            ProxyUseDefaultCredentials = false,
            ProxyUserName = "",
            ProxyPassword = Secrets.Conceal(""),
            ProxyAuthentication = AuthenticationSchemes.Negotiate,
        };

    private static IEnumerable<string> Body(RequestBody body, Action<string> warn) => body switch
    {
        { Parts: { } parts } => parts.SelectMany(part => Part(part, warn)),
        { Bytes: { } bytes } => ["--data-raw", ArgumentBytes.Decode(bytes)],
        { IsUpload: true } => ["--upload-file", Source(body, warn)],
        _ => ["--data-binary", $"@{Source(body, warn)}"],
    };

    private static string Source(RequestBody body, Action<string> warn)
    {
        if (body.Path is null)
        {
            warn("A command line cannot hold the body, so the command reads it from standard input.");
        }

        return body.Path is null ? "-" : body.Path is "-" or "." ? $"./{body.Path}" : body.Path;
    }

    private static IEnumerable<string> Part(FormPart part, Action<string> warn)
    {
        var content = part.Name?.Contains('=') != true ? part.Content : throw Usage.Error("curl cannot send a form field that has = in its name.");
        if (content.Parts is { } inner)
        {
            return ["--form", $"{part.Name}=({Attributes(part)}", .. inner.SelectMany(each => Part(each, warn)), "--form", "=)"];
        }

        if (content.Bytes is { } bytes && !bytes.Contains((byte)0))
        {
            var text = ArgumentBytes.Decode(bytes);
            return Attributes(part) == ""
                ? ["--form-string", $"{part.Name}={text}"]
                : ["--form", $"{part.Name}={FormField.Quote(text, isList: false)}{Attributes(part)}"];
        }

        var path = Source(content, warn);
        var attributes = Attributes(part.FileName == Path.GetFileName(path) ? part with { FileName = null } : part);
        return ["--form", $"{part.Name}={(part.FileName is null ? '<' : '@')}{FormField.Quote(path, isList: true)}{attributes}"];
    }

    private static string Attributes(FormPart part)
    {
        static string Attribute(string name, string? value) => value is null ? "" : $";{name}={FormField.Quote(value, isList: true)}";

        return (part.Content.ContentType is { } type ? $";type={type}" : "")
            + Attribute("filename", part.FileName)
            + Attribute("encoder", part.Encoder)
            + string.Concat(part.Headers.Select(header => Attribute("headers", header)));
    }
}
