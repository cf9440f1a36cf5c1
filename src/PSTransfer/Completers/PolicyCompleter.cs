using PSTransfer.Engine.Audit.Policies;

namespace PSTransfer.Completers;

internal sealed class PolicyCompleter : WordCompleter
{
    protected override IEnumerable<string> Words => Profile.All.Select(profile => profile.Name);
}
