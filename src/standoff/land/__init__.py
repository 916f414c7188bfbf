"""From rules to where each facility may go. Nothing here sees a ballot."""
