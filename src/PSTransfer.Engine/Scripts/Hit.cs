namespace PSTransfer.Engine.Scripts;

/// <summary>Something in a script that switches verification off, and what to do in its place.</summary>
internal sealed record Hit(int Offset, string Text, string Remedy)
{
    private const string TrustOnce = "Run Add-TransferTrust <url> -Fingerprint <fingerprint> once, or Add-TransferTrust -CaFile ca.pem.";
    private const string StandIns = "Invoke-WebTransfer or Invoke-RestTransfer";

    public static string UseCaFile(string alternative) => $"Use {alternative}. New-CaBundle makes that file.";

    public static Hit Flag(int offset, string text, string alternative) => new(offset, text, UseCaFile(alternative));

    /// <summary>For PowerShell, where stored trust can take the switch's place.</summary>
    /// <param name="command">In lower case; null where it is not known.</param>
    public static Hit Skip(int offset, string text, string? command = null) => new(offset, text, command switch
    {
        "invoke-webrequest" or "iwr" => $"{TrustOnce} Then use Invoke-WebTransfer, without the switch.",
        "invoke-restmethod" or "irm" => $"{TrustOnce} Then use Invoke-RestTransfer, without the switch.",
        null or "" => $"{TrustOnce} Then leave this out, and use {StandIns} for PowerShell's web cmdlets.",
        _ when command is "invoke-curl" || InsecureOptions.IsOurs(command) => $"{TrustOnce} Then leave this out.",

        // No other module reads our stored trust.
        _ => "Have the system trust the server's CA, and leave this out. Test-TlsEndpoint shows what is wrong with its certificate.",
    });

    public static Hit Callback(int offset, string text) => Skip(offset, text + " accepts any certificate");
}
