namespace PSTransfer;

/// <summary>Whose rules of quoting a command line follows.</summary>
public enum CommandShell
{
    /// <summary>bash and zsh.</summary>
    Bash,

    /// <summary>The Windows command prompt.</summary>
    Cmd,
    PowerShell,
}
