namespace PSTransfer.Engine.Scripts;

/// <summary>Something in a script that switches verification off, and what to do in its place.</summary>
internal sealed record Hit(int Offset, string Text, string Remedy)
{
    public static Hit Flag(int offset, string text, string alternative) => new(offset, text, $"Use {alternative}. New-CaBundle makes that file.");

    public static Hit Skip(int offset, string text) => Flag(offset, text, "Invoke-Transfer -CaFile ca.pem");

    public static Hit Callback(int offset, string text) => Skip(offset, text + " accepts any certificate");
}
