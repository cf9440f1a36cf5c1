namespace PSTransfer.Hosting;

/// <summary>Where Invoke-Transfer's parameters are read otherwise than a bare request is.</summary>
internal static class TransferDefaults
{
    public static Conventions Conventions { get; } = new()
    {
        RefusesUnusedOptions = true,
        TranslatesMethod = true,
        SendsAnyBody = true,
        ConfirmsOutcome = true,
        NamesCauses = true,
        GivesWholeAnswers = true,
        LeavesMailUnread = true,
    };
}
