using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>Keeps an option from being passed over in silence by a scheme that has no use for it.</summary>
internal static class Applicability
{
    public static void Require(TransferRequest request, Scheme scheme)
    {
        if (Unused(request, scheme) is { } unused)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{unused} cannot work with {scheme.Name} URLs.");
        }
    }

    /// <summary>For a request from a curl command, which may itself have options without a use.</summary>
    public static void RequireOfAdditions(TransferRequest original, TransferRequest changed)
    {
        var name = UrlParser.SchemeLength(changed.Uri) is > 0 and var length ? changed.Uri[..length] : changed.DefaultScheme;
        if (Schemes.Find(name.ToLowerInvariant()) is { } scheme && Unused(original, scheme) != Unused(changed, scheme))
        {
            Require(changed, scheme);
        }
    }

    private static string? Unused(TransferRequest request, Scheme scheme)
    {
        var hasTls = scheme.StartsWithTls || scheme.Can(Abilities.StartTls);
        return request switch
        {
            { Body: not null } when !scheme.Can(Abilities.Upload) => "A body or an upload",
            { Body.Parts: not null } when !scheme.Can(Abilities.Headers) => "-Form",
            { Range: not null } when !scheme.Can(Abilities.Range) => "-Range",
            { Resume: true } when !scheme.Can(Abilities.Resume) => "-Resume",
            { IfModifiedSince: not null } when !scheme.Can(Abilities.TimeCondition) => "-IfModifiedSince",
            { UserName: not null } or { Token: not null } when !scheme.Can(Abilities.Login) => "A login",
            { Method: not (null or "GET" or "HEAD" or "PUT") } when !scheme.Can(Abilities.Method) => "-Method",
            { Method: "PUT", Body: null } when !scheme.Can(Abilities.Query) || !scheme.Can(Abilities.Method) => "-Method PUT without -InFile or -Body",
            { Query.Length: > 0 } when !scheme.Can(Abilities.Query) => "A dictionary as -Body",
            { Recurse: true } when !scheme.Can(Abilities.Folders) => "-Recurse",
            { UseTls: StartTlsMode.Required } when !hasTls => "-UseTls Required",
            { UseTls: StartTlsMode.Never } when scheme.StartsWithTls => "-UseTls Never",
            { Ssh.HostKeyFingerprint: not null } when !scheme.Can(Abilities.HostKey) => "-HostKeyFingerprint",
            { Tls.PinnedPublicKey: not null } when !hasTls => "-PinnedPublicKey",
            { Tls.RequireStaple: true } when !hasTls => "-RequireStaple",
            _ => null,
        };
    }
}
