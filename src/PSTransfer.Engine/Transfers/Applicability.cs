namespace PSTransfer.Engine.Transfers;

/// <summary>Keeps an option from being passed over in silence by a scheme that has no use for it.</summary>
internal static class Applicability
{
    public static void Require(TransferRequest request, Scheme scheme)
    {
        var hasTls = scheme.StartsWithTls || scheme.Can(Abilities.StartTls);
        var unused = request switch
        {
            { Body: not null } when !scheme.Can(Abilities.Upload) => "A body or an upload",
            { Body.Parts: not null } when !scheme.Can(Abilities.Headers) => "-Form",
            { Range: not null } when !scheme.Can(Abilities.Range) => "-Range",
            { Resume: true } when !scheme.Can(Abilities.Resume) => "-Resume",
            { IfModifiedSince: not null } when !scheme.Can(Abilities.TimeCondition) => "-IfModifiedSince",
            { UserName: not null } or { Token: not null } when !scheme.Can(Abilities.Login) => "A login",
            { Method: not (null or "GET" or "HEAD" or "PUT") } when !scheme.Can(Abilities.Method) => "-Method",
            { Recurse: true } when !scheme.Can(Abilities.Folders) => "-Recurse",
            { UseTls: StartTlsMode.Required } when !hasTls => "-UseTls Required",
            { UseTls: StartTlsMode.Never } when scheme.StartsWithTls => "-UseTls Never",
            { Ssh.HostKeyFingerprint: not null } when !scheme.Can(Abilities.HostKey) => "-HostKeyFingerprint",
            { Tls.PinnedPublicKey: not null } when !hasTls => "-PinnedPublicKey",
            { Tls.RequireStaple: true } when !hasTls => "-RequireStaple",
            _ => null,
        };
        if (unused is not null)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{unused} cannot work with {scheme.Name} URLs.");
        }
    }
}
